"""Users, their roles, and the customers that they belong to."""
