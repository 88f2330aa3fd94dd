"""The fitted filters of many named series, which every adapter shares."""
