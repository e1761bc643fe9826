"""The hazard rate twisting of Boots and Shahabuddin (2001), on whole paths and on ladder heights."""
