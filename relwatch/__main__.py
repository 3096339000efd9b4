from relwatch.daemon.cli import main

main()
