"""From depth clouds to obstacle points and a workspace mixture."""
