"""The command line. A command that does more than call its study has a file of its own."""
