"""The review's steps, one plain function each: a segment's claims and a few settings in, tables out."""
