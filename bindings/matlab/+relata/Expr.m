classdef Expr < relata.Term
    % A lazy query. It is checked and run when its rows are asked for.
    %
    %   & and - restrict it by a struct, a text, a filter, a query, or a cell of which any must hold.
    %   * joins, and + unites. The methods that run it take the option 'db'.
    methods

        function self = Expr(spelt, db)
            self = self@relata.Term(spelt, db);
        end

        function made = minus(left, right)
            made = relata.internal.build('{} - {test}', left, right);
        end

        function made = mtimes(left, right)
            made = relata.internal.build('{} * {}', left, right);
        end

        function made = plus(left, right)
            made = relata.internal.build('{} + {}', left, right);
        end

        function made = where(self, filter)
            % The records that pass a filter, which may name variables at coarser levels.
            made = relata.internal.build('{}.where({test})', self, filter);
        end

        function made = proj(self, varargin)
            % The key, the attributes that are named ('...' for all), and those that a struct defines.
            made = relata.internal.build('{}.proj({call})', self, varargin);
        end

        function made = aggr(self, varargin)
            % Each row with aggregates of its matches: A.aggr(B, struct('n', 'count(*)')).
            made = relata.internal.build('{}.aggr({call})', self, varargin);
        end

        function made = versions(self)
            made = relata.internal.build('{}.versions()', self);
        end

        function made = version(self, number)
            made = relata.internal.build('{}.version({})', self, number);
        end

        function made = field(self, name)
            % One attribute, to compare.
            spelt = struct('relata_term', 'column', 'text', '{}[{}]');
            spelt.operands = relata.internal.plain({self, name});
            made = relata.Term(spelt, self.db);
        end

        function rows = load_all(self, varargin)
            % The rows, in the order of their key, as a struct of columns.
            %
            %   The options are 'where', 'version_id', 'as_table', 'null_as_nan' and 'db'. Any other
            %   name is an attribute, whose value is one of those given.
            rows = loaded(self, 'load_all', varargin);
        end

        function rows = load(self, varargin)
            % As load_all, but no row is an error, and the values of a single one are not in cells.
            rows = loaded(self, 'load', varargin);
        end

        function number = count(self, varargin)
            number = relata.internal.call({'count', database(self, varargin), self});
        end

        function number = export(self, file, varargin)
            % Writes the rows to a file, in the format of its extension, and counts them.
            number = relata.internal.call({'export', database(self, varargin), self, file});
        end

        function removal = delete_rows(self, varargin)
            % Deletes these rows of a table and all that depends on them, and counts what has gone.
            % It is not called delete, which MATLAB and Octave call by themselves on some objects.
            removal = relata.internal.call({'delete', database(self, varargin), self});
        end

        function disp(self)
            try
                text = relata.internal.call({'preview', database(self, {}), self});
            catch failure
                text = sprintf('%s\n%s', char(self), failure.message);
            end
            disp(text);
        end

    end

    methods (Hidden)

        function [whole, columns] = selection(self)
            whole = self;
            columns = {};
        end

    end
end

function rows = loaded(self, verb, options)
    [db, options] = relata.internal.database({self}, options);
    [whole, columns] = selection(self);
    rows = relata.internal.restored(relata.internal.call({verb, db, whole, columns, options}));
    at = 2 * find(strcmp(options(1:2:end), 'as_table'));
    if ~isempty(at) && options{at}
        if ~exist('struct2table', 'file')
            error('relata:Unsupported', 'this program has no tables\n  hint: leave out ''as_table''');
        end
        rows = struct2table(rows);
    end
end

function token = database(self, options)
    [token, options] = relata.internal.database({self}, options);
    if ~isempty(options)
        error('relata:UnknownName', 'the only option here is ''db''');
    end
end
