from fera.cli import main

raise SystemExit(main())
