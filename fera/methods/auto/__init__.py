"""The default method: the M-DRM grid, then real trials until each limit state is settled."""
