"""The insides of `link_view`. Only `panel` and `plots` need Qt."""
