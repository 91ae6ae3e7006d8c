"""The Python packages that FairSite needs: finding them, and installing them in the profile."""
