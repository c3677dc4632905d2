"""From each kind of measured data to its operators, its likelihood and its fit."""
