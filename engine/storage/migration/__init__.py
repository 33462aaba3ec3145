"""All that is known of earlier releases, so that what they stored opens as it was left."""
