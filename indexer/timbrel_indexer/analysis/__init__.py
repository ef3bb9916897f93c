"""From one music file to its tags and analysed sounds. Worker processes run this."""
