"""`python -m kcframe`."""

from kcframe._cli.main import main

main()
