"""How evidence is shown: figures, HTML, Markdown, CSV and LaTeX."""
