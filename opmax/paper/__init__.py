"""What the paper prints, the variants that explain it, and the comparison.

The layers below never import this one. They meet its variants only by name, in their registries.
"""
