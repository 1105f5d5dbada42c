"""Es-Saghouani and Mandjes, transient analysis."""
