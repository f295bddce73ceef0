from tuimix.cli.main import program

program()
