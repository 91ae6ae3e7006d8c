"""From a census table as it was downloaded to a row per area and a field per figure."""
