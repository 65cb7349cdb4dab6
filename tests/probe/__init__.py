"""An app of test jobs, which the server tests add to a real `pqledger serve`."""
