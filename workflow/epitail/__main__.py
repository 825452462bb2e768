import sys

from epitail.cli import main

sys.exit(main())
