"""How do several models differ, and which predicts best?"""
