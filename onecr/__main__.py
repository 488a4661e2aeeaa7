import sys

from onecr._cli import main

sys.exit(main())
