"""Pictures, drawn with matplotlib's object API and no global state, so that any thread may ask for one."""
