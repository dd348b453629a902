"""Before a drive is open: the start screen, the scan, and the steps for a new card."""
