classdef Database < handle
    % A database that relata.open has given. It closes when nothing refers to it any more.
    properties (SetAccess = private, Hidden, Transient)
        token = ''
    end

    methods

        function self = Database(location, options)
            self.token = relata.internal.call({'open', location, options});
        end

        function made = table(self, name, columns)
            % A table of this database, whichever was opened last.
            if nargin < 3
                columns = {};
            end
            made = relata.Table(name, columns, self);
        end

        function made = query(self, text)
            % A query in the text language, on this database.
            made = relata.Expr(relata.internal.call({'parse', text}), self);
        end

        function declare(self, schema)
            % Makes the tables that a text or a .rel file defines, unless they are there.
            relata.internal.call({'declare', self.token, relata.internal.schema_text(schema)});
        end

        function names = tables(self)
            % The names of the tables, variables and views.
            names = relata.internal.call({'tables', self.token});
        end

        function text = schema(self)
            % All the definitions, in the schema language.
            text = relata.internal.call({'schema', self.token});
        end

        function names = generate(self, folder)
            % Writes a function for each table into FOLDER, so that Side() is relata.Table('Side').
            names = relata.internal.generate(self.tables(), char(folder));
        end

        function disp(self)
            try
                fprintf('a database with the tables: %s\n', strjoin(self.tables()', ', '));
            catch failure
                disp(failure.message);
            end
        end

        function close(self)
            % Lets go of the file or the server.
            relata.internal.call({'close', self.token});
        end

        function delete(self)
            % A database that failed to open has nothing to close.
            if ~isempty(self.token)
                self.close();
            end
        end

    end
end
