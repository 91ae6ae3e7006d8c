"""FairSite in QGIS's main window: the menu, and a search that can be stopped."""
