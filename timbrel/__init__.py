"""timbrel"""
