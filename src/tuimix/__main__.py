from tuimix.cli.main import main

raise SystemExit(main())
