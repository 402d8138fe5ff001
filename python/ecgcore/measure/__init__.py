"""The one pass over a recording's samples, which gives tables and knows no label."""
