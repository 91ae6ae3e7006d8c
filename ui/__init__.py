"""What a person looks at: layer styles, the report and its charts, the menu."""
