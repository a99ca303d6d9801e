"""The `weaklink` command. Its flags are public; these modules are private."""
