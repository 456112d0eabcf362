from gsalab_app.cli import main

main()
