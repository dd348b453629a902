from vfdtui.cli.main import main

main()
