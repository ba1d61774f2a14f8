"""Figures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""
