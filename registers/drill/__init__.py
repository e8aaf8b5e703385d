"""The scenario runner. It holds no rule: every step goes through the forms and actions."""
