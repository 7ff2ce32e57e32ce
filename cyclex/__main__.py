from cyclex.cli import main

main()
