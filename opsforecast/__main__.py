import sys

from opsforecast.cli import main

sys.exit(main())
