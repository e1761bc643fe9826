"""What the pages show, without Streamlit: from a scenario to results, figures, tables and sentences.

A view states each call of `ruin_probability` as a `Request`, and gets its result from a `Solve` function: the app's
cached one, or plain `Request.run`. The same requests give "Show the Python", so that the two cannot disagree.
"""
