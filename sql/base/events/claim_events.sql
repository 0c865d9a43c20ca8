-- The claims of events.
SELECT claim_key::UBIGINT AS claim_key, event::TEXT AS event, exceptional::BOOLEAN AS exceptional FROM labelled
