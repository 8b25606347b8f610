-- work: late flights from one airport
-- target: 1.1
-- query: Flight & {"origin": "JFK"} & "arr_delay > 30"
SELECT * FROM "Flight" WHERE origin = 'JFK' AND arr_delay > 30;

-- work: mean delay of each airline
-- target: 1.1
-- query: Airline.aggr(Flight, 'name', n='count(*)', delay='avg(arr_delay)')
SELECT carrier, name, count(flight), avg(arr_delay) FROM "Airline" LEFT JOIN "Flight" USING (carrier) GROUP BY carrier, name;
SELECT carrier, name, coalesce(n, 0), delay FROM Airline
  LEFT JOIN (SELECT carrier, count(*) n, avg(arr_delay) delay FROM Flight GROUP BY carrier) USING (carrier);

-- work: flights with their airline's name
-- target: 1.1
-- query: Flight.proj('dest') * Airline
SELECT year, month, day, carrier, flight, origin, dest, name FROM "Flight" JOIN "Airline" USING (carrier);

-- work: the busiest routes of some airlines
-- target: 1.1
-- query: U('origin', 'dest').aggr(Flight & (Airline & "name LIKE '%Air Lines%'"), miles='sum(distance)') & Top(10, 'miles DESC')
SELECT origin, dest, sum(distance) AS miles FROM "Flight" JOIN "Airline" USING (carrier) WHERE name LIKE '%Air Lines%'
  GROUP BY origin, dest ORDER BY miles DESC, origin, dest LIMIT 10;
SELECT origin, dest, sum(distance) miles FROM Flight SEMI JOIN (FROM Airline WHERE name LIKE '%Air Lines%') USING (carrier)
  GROUP BY ALL ORDER BY miles DESC, origin, dest LIMIT 10;

-- work: airports with no flight
-- target: 1.1
-- query: Airport.proj(origin='faa') - Flight
SELECT faa FROM "Airport" WHERE faa NOT IN (SELECT origin FROM "Flight");
SELECT faa FROM Airport ANTI JOIN Flight ON faa = origin;
SELECT faa FROM Airport ANTI JOIN (SELECT DISTINCT origin FROM Flight) ON faa = origin;
