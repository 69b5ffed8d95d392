from dutypoint.cli import main

main()
