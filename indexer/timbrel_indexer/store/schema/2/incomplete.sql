-- The decoder gave less audio than the file holds or promises: it is cut off, or damaged on the way.
ALTER TABLE sounds ADD COLUMN incomplete BOOLEAN DEFAULT false;
