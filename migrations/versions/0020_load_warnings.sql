-- Nobody watches a feed's pull, so a load keeps its warnings.
alter table hotspot_data.load add column warnings text[] not null default '{}';
