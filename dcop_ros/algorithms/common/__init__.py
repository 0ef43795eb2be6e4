"""What several families of algorithms are built from. It imports none of them."""
