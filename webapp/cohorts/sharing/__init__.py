"""Sharing a cohort's figures by a link.

``snapshots`` counts the patients and keeps what ``disclosure`` allows. ``publishing`` stores that with a
link, and ``presentation`` lays it out, alike for the maker's preview and for the visitor.
"""
