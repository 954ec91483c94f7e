from gatemap.cli.main import main

main()
