import sys

from gait_tables.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
