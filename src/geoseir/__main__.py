from geoseir.cli import main

main()
