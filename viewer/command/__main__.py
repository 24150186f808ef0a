from viewer.command import main

main()
