"""The links that people build: a receiver that interpolates its pilots, and one or several users.

Channels here have the user as their first axis. docs/prediction.md describes the links.
"""
