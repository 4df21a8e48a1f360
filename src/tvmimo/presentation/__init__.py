"""What a user is handed: findings, figures, the report and generated channels."""
