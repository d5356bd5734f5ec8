"""How to lay out any result, as text, HTML, figures or CSV. What is in a result is for its analysis to say."""
