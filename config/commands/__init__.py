"""The subcommands of `pqledger`, each with `add_arguments(parser)` and `run(args)`."""
