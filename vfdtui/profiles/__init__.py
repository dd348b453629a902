"""The drives' descriptions, as TOML, and the code that loads and checks them."""
