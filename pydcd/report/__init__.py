"""A study's answers as one document: findings in sentences, and then what they rest on."""
