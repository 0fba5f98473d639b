"""How much weight should each series have?"""
