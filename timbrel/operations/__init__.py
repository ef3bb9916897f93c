"""What `Library`'s methods do: plain functions of a `Context`, in modules named after the commands.

The defaults and the docstrings are in `Library`.
"""
