from app_fixtures import served, service_commands, user_home  # noqa: F401
