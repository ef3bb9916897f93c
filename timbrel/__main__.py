from timbrel.cli import main

main()
