"""The stage page: what `sideman listen --page` serves to phones and tablets."""
