"""Next year: its sales, the rate change that they need, the forecast and other terms."""
