"""The command line. Modules import heavy libraries only when their command runs."""
