"""Fetch from outside this machine or on a schedule: web services, drop folders and geocoders."""
