import sys

from datasets.fetch.command import main

sys.exit(main())
