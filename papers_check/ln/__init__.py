"""Latouche and Nguyen, Analysis of fluid flow models."""
