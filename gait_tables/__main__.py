import sys

from gait_tables.cli.main import command

if __name__ == "__main__":
    sys.exit(command())
