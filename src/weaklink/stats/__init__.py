"""Statistics on arrays: no file, config or plot. Private; `weaklink` exports what is stable."""
