"""Measuring campaigns: uploads, channel maps and analyses."""
