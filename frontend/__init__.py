"""Templates, static files and Plotly figures."""
