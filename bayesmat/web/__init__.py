"""What the workshop's page and the app share: the server, its tokens, the styles and the plainest scripts."""
