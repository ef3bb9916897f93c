-- They stay empty until a scan has run this release's models on the stored measurements.
ALTER TABLE descriptions ADD COLUMN vocal DOUBLE;
ALTER TABLE descriptions ADD COLUMN danceability DOUBLE;
ALTER TABLE descriptions ADD COLUMN styles VARCHAR[] DEFAULT [];  -- likeliest first
